# A FreeEEG32 (32 channels, 512 Hz) on USB or its UART:
#
#   eegate doctor --config configs/freeeeg32.yaml
#   eegate run --config configs/freeeeg32.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: freeeeg32
    # A name under /dev/serial/by-id/ stays the same when the board is plugged in again.
    port: /dev/ttyACM0
    # Ch1 to Ch32 unless set. Cleaning uses the positions, so give all 32 as you have wired them.
    # channels: [Fp1, AF3, F7, F3, FC1, FC5, T7, C3, CP1, CP5, P7, P3, Pz, PO3, O1, Oz,
    #            O2, PO4, P4, P8, CP6, CP2, C4, T8, FC6, FC2, F4, F8, AF4, Fp2, Fz, Cz]

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
