# Steady-state visual responses: which flicker the wearer looks at, if any.
#
#   eegate run --config configs/ssvep.yaml --driver cyton --port /dev/ttyUSB0
#   eegate features session.edf --config configs/ssvep.yaml
#
# Put the electrodes over the visual cortex. docs/features.md explains the `ssvep` message.

features:
  bandPower:
    enabled: false
  ssvep:
    # Your flickers. One near the wearer's alpha rhythm, about 10 Hz, gives false alarms.
    frequenciesHz: [13, 17, 21]
    # Shorter answers sooner, and more often with none.
    windowSeconds: 3
    falseAlarmRate: 0.01
