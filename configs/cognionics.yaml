# A Cognionics Quick-20 in raw mode (20 channels, 500 Hz) on its USB dongle:
#
#   eegate doctor --config configs/cognionics.yaml
#   eegate run --config configs/cognionics.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: cognionics
    # A name under /dev/serial/by-id/ stays the same when the dongle is plugged in again.
    port: /dev/ttyUSB0
    # The next four are the Quick-20's. For another headset, give its own. A rate and gain that the
    # headset reports overrule these, and eegate changes nothing in the headset.
    channels: [F7, Fp1, Fp2, F8, F3, Fz, F4, C3, Cz, P8, P7, Pz, P4, T3, P3, O1, O2, C4, T4, A2]
    rateHz: 500
    # gain: 3
    # Newer headsets use 1000000, and the older Bluetooth ones 1500000.
    baudRate: 3000000

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
