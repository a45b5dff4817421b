# A Muse 2016, 2, S or S Athena (4 channels, 256 Hz) on the gateway's own Bluetooth. Do not pair it.
#
#   eegate doctor --config configs/muse.yaml
#   eegate run --config configs/muse.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: muse
    # The name or address that "eegate ports --scan" shows. It is needed wherever another Muse may be in range.
    # port: Muse-1A2B
    # A USB adapter may lose fewer packets than a Raspberry Pi's own radio.
    # adapter: hci1

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
