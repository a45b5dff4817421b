# Cortical responses to tones, as in a task where the wearer attends to one ear.
#
#   eegate run --config configs/auditory.yaml --driver cyton --port /dev/ttyUSB0
#   eegate train tones.edf --config configs/auditory.yaml --classes ignored=1,attended=2 --out tones.json
#
# Send a marker with each tone. docs/features.md explains the messages.

features:
  bandPower:
    enabled: false
  epochs:
    enabled: true
    seconds: [-0.1, 0.5]
    # The N1, which is negative at the vertex and grows with attention.
    scoreSeconds: [0.08, 0.14]
    # channels: [Fz, Cz]
    rateHz: 100
    averagedEpochs: 300
    # true takes out components that do not respond to the stimuli, such as a strong alpha rhythm.
    enhance: false
  classifier:
    # modelPath: tones.json
  training:
    measure: amplitude
    seconds: [0, 0.5]
    stepSeconds: 0.025
