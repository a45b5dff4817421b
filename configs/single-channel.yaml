# For a headset with one to three electrodes: a rhythm separated from one channel, by ICA of its delayed copies.
#
#   eegate features session.edf --config configs/single-channel.yaml
#
# docs/features.md explains the messages.

features:
  bandPower:
    bandsHz: { mu: [8, 13] }
    channels: all
    chosen:
      # Name one of your own channels.
      mu: { channel: C3, peakHz: [8, 13] }
    baselineSeconds: [5, 25]
