# Monitoring over hours or days, for a person to review afterwards:
#
#   eegate run --config configs/ambulatory.yaml --driver cyton --port /dev/ttyUSB0
#
# The raw signal is recorded beside the cleaned one, and large activity that may be brain is marked in both for review.
# Judge anything that matters on the raw signal too. eegate is not a medical device; docs/cleaning.md gives its limits.

recording:
  directory: recordings

ica:
  # A restart then cleans from its first second.
  modelPath: model.json

cleaning:
  # An electrode's own slow swings are left in, since a focal discharge can look much like them.
  remove: [blink, eye-movement, muscle, heart, mains]
  # Never turn this on here: it takes out seizures too.
  suppressBursts: false

features:
  bandPower:
    enabled: false
