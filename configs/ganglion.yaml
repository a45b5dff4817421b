# An OpenBCI Ganglion (4 channels, 200 Hz) on the gateway's own Bluetooth, with no dongle. Do not pair it.
#
#   eegate doctor --config configs/ganglion.yaml
#   eegate run --config configs/ganglion.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: ganglion
    # The name or address that "eegate ports --scan" shows. It is needed wherever another Ganglion may be in range.
    # port: Ganglion-1a2b
    # adapter: hci1
    # Ch1 to Ch4 unless set. Cleaning uses the positions, so give them as you have wired them.
    # channels: [Fp1, Fp2, O1, O2]

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
