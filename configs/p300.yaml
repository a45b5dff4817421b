# The P300 of an oddball task or a speller: a response and a score for each stimulus.
#
#   eegate run --config configs/p300.yaml --driver cyton --port /dev/ttyUSB0
#   eegate train oddball.csv --config configs/p300.yaml --classes other=1,target=2 --out p300.json
#
# Send a marker with each stimulus. docs/features.md explains the messages.

features:
  bandPower:
    enabled: false
  epochs:
    enabled: true
    seconds: [-0.1, 0.8]
    scoreSeconds: [0.25, 0.5]
    # The score is the mean over these channels, or over all.
    # channels: [Cz, Pz]
    # true takes out components that do not respond to the stimuli, such as a strong alpha rhythm.
    enhance: false
  classifier:
    # A trained model scores a single stimulus far better, in `class` messages.
    # modelPath: p300.json
  training:
    measure: amplitude
