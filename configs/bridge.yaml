# One to four ADS1299 chips behind firmware-bridge/. The board tells its channels, rate and gains:
#
#   eegate doctor --config configs/bridge.yaml
#   eegate run --config configs/bridge.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: bridge
    # A name under /dev/serial/by-id/ stays the same when the board is plugged in again.
    port: /dev/ttyACM0
    # As in the firmware.
    # baudRate: 1000000
    # Ch1, Ch2 and so on unless set. Cleaning uses the positions, so make these match your wiring.
    # channels: [Fp1, Fp2, C3, C4, P7, P8, O1, O2]
    # The next three stay as the board has them unless set.
    # rateHz: 250
    # 1, 2, 4, 6, 8, 12 or 24, for all channels or as a list.
    # gain: 24
    # Reports electrodes that are off. The 6 nA that it takes adds an offset on dry electrodes.
    # leadOff: true

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
