# An OpenBCI Cyton (8 channels, 250 Hz) on its USB dongle:
#
#   eegate run --config configs/cyton.yaml
#
# docs/settings.md lists every key. Lines that are commented out show a default or an example.

gateway:
  # Topics are eegate/<id>/... The default is the host name. Each gateway on a broker needs its own.
  # id: lab-pi

streams:
  main:
    driver: cyton
    # A name under /dev/serial/by-id/ stays the same when the dongle is plugged in again.
    port: /dev/ttyUSB0
    # Where inputs 1 to 8 are on the head. Cleaning uses the positions, so make these match your wiring.
    channels: [Fp1, Fp2, C3, C4, P7, P8, O1, O2]
    # 1, 2, 4, 6, 8, 12 or 24, for all channels or as a list. Lower it for an electrode that rails.
    # gain: [24, 24, 24, 24, 24, 24, 24, 24]
    # What the board sends beside the EEG: accelerometer, analog, digital or marker.
    # aux: accelerometer

mqtt:
  # With no url, eegate runs its own broker at 127.0.0.1:1883, for this host only.
  # url: mqtt://broker.local:1883
  # username: lab-pi
  # password: "change me"

publish:
  # true also publishes the signal as decoded, which `eegate watch` shows beside the clean one.
  raw: false
  # json suits tools such as Node-RED.
  format: binary

filters:
  # 50 or 60, if you know it.
  mainsHz: auto
