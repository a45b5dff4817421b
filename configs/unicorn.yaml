# A g.tec Unicorn Hybrid Black (8 channels, 250 Hz) over Bluetooth:
#
#   eegate doctor --config configs/unicorn.yaml
#   eegate run --config configs/unicorn.yaml
#
# Lines that are commented out show a default or an example. cyton.yaml shows the broker's keys, and
# docs/settings.md lists them all.

streams:
  main:
    driver: unicorn
    # Pair the device whose name begins with UN-, then: sudo rfcomm bind 0 ADDRESS 1
    port: /dev/rfcomm0
    channels: [Fz, C3, Cz, C4, Pz, PO7, Oz, PO8]

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
