# An OpenBCI Cyton with a Daisy module (16 channels, 125 Hz) on its USB dongle:
#
#   eegate doctor --config configs/cyton-daisy.yaml
#   eegate run --config configs/cyton-daisy.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: cyton-daisy
    # A name under /dev/serial/by-id/ stays the same when the dongle is plugged in again.
    port: /dev/ttyUSB0
    # The Cyton's inputs, then the Daisy's. Cleaning uses the positions, so make these match your wiring.
    channels: [Fp1, Fp2, C3, C4, P7, P8, O1, O2, F7, F8, F3, F4, T7, T8, P3, P4]
    # 1, 2, 4, 6, 8, 12 or 24, for all channels or as a list of 16.
    # gain: 24
    # What the board sends beside the EEG: accelerometer, analog, digital or marker.
    # aux: accelerometer

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
