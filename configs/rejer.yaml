# The method of Rejer and Górski: twelve alpha and beta bands, each second of a trial, genetic selection, a linear SVM.
#
#   eegate features session.edf --config configs/rejer.yaml
#   eegate train run1.edf run2.edf --config configs/rejer.yaml --channels C3,Cz,C4 --classes T1,T2 --out hands.json
#
# docs/features.md says how it does on unseen trials.

features:
  bandPower:
    channels: all
    intervalSeconds: 1
    bandsHz: &bands
      alpha: [8, 13]
      alpha1: [8, 9]
      alpha2: [9, 10]
      alpha3: [10, 11]
      alpha4: [11, 12]
      alpha5: [12, 13]
      beta: [13, 30]
      beta1: [13, 17]
      beta2: [17, 20]
      beta3: [20, 23]
      beta4: [23, 26]
      beta5: [26, 30]
  training:
    measure: power
    bandsHz: *bands
    # As long as your cue lasts.
    seconds: [0, 4]
    stepSeconds: 1
    # The paper also tries none, fastica and fastica-deflation.
    spatial: infomax
    select: 6
    classifier: svm
