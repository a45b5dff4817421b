# Imagined movement: the mu rhythm of each hemisphere, its ERD, and a trained classifier.
#
#   eegate run --config configs/motor-imagery.yaml --driver cyton --port /dev/ttyUSB0
#   eegate train run1.edf run2.edf --config configs/motor-imagery.yaml --classes left=T1,right=T2 --out hands.json
#
# docs/features.md explains the messages.

features:
  bandPower:
    bandsHz: { mu: [8, 13], beta: [13, 30] }
    channels: [C3, C4]
    chosen:
      leftMu: { map: C3, peakHz: [8, 13] }
      rightMu: { map: C4, peakHz: [8, 13] }
    # ERD against a rest near the start.
    baselineSeconds: [5, 25]
    # Or against the two seconds before each cue:
    # baselineSeconds: [-2, 0]
    # baselineMarkers: [T1, T2]
  classifier:
    # modelPath: hands.json
  training:
    measure: power
