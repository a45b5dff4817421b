# yaml-language-server: $schema=settings.schema.json
# Settings for eegate. A line such as "#key: value" shows a default; take its # away to change it.

gateway:
  # Second level of every topic. Unique among the gateways on a broker. Default: host name.
  #id:

streams:
  main:
    # Where the samples come from. Takes one of cyton, cyton-daisy, cognionics, unicorn, freeeeg32,
    # bridge, replay, synthetic.
    driver: cyton

    # Serial device of an amplifier, such as `/dev/ttyUSB0`, or `tcp://host:port`.
    port: /dev/ttyUSB0

    # Electrode labels, in the device's order. For `replay`: the file's channels to play, or names
    # for them. Takes a list of 1 to 256 items, each text of 1 to 64 characters.
    channels: [Fp1, Fp2, C3, C4, P7, P8, O1, O2]

    # An amplifier's line speed, if not its usual one. Takes a whole number, 1200 to 12000000.
    #baudRate:

    # `cyton`, `cyton-daisy`, `cognionics`, `bridge`: The converters' gain, or a list with one for
    # each channel. Takes a whole number or a list of 1 to 256 items, each a whole number.
    #gain:

    # `cyton`, `cyton-daisy`: What the board sends beside the EEG. The accelerometer unless set.
    # Takes one of accelerometer, analog, digital, marker.
    #aux:

mqtt:
  # The broker: `mqtt://`, `mqtts://`, `ws://` or `wss://`. Without it, eegate runs one of its own.
  #url:

  # Given to the broker, or asked for by the embedded one.
  #username:

  # Likewise. Better kept in `EEGATE_MQTT_PASSWORD` or `mqtt.passwordFile`.
  #password:

  # A file that holds the password.
  #passwordFile:

  # PEM certificates to trust for the broker, in place of Node's own list.
  #caFile:

  # The gateway's PEM certificate, for a broker that asks for one.
  #certFile:

  # The PEM private key of `mqtt.certFile`, with no passphrase.
  #keyFile:

  # The address that the embedded broker listens on. Any but loopback needs a password.
  #embeddedHost: 127.0.0.1

  # Port of the embedded broker. If it is taken, or 0, a free one is used and logged. Takes a whole
  # number, 0 to 65535.
  #embeddedPort: 1883

publish:
  # Also publish the signal as decoded.
  #raw: false

  # Publish the time courses of the components.
  #components: true

  # Encoding of signal frames. Takes one of binary, json.
  #format: binary

  # Time between `health` messages. Takes a number, 0.1 to 3600.
  #healthSeconds: 2

recording:
  # Record the raw and the cleaned signal here, as BDF+. It is made if need be.
  #directory:

  # False waits for a `record` request.
  #autoStart: true

  # The length of each file. Takes a number, 0.01 to 1440.
  #rotateMinutes: 60

dashboard:
  # Serve the live page on this port. If it is taken, or 0, a free one is used and logged. Takes a
  # whole number, 0 to 65535.
  #port:

  # The address to listen on. Unless set: `127.0.0.1`, or `0.0.0.0` once there is a password.
  #host:

  # Asked for together with `dashboard.password`.
  #username: eegate

  # Needed to serve the page beyond loopback.
  #password:

  # A file that holds the password. Or set `EEGATE_DASHBOARD_PASSWORD`.
  #passwordFile:

  # Further names that the page may be opened by, such as a reverse proxy's. Takes a list of at most
  # 32 items, each text.
  #allowedHosts: []

compute:
  # Numeric kernels. `auto` takes the first of the others that loads. Takes one of auto, native,
  # tfjs-node, js.
  #backend: auto

log:
  # The least important lines to write to standard error. Takes one of error, warn, info, debug.
  #level: info
# The longest block. Shorter ones cost more CPU. Takes a number, 1 to 64.
#blockMs: 32

filters:
  # Corner of the Butterworth high-pass. Takes a number, 0.05 to 20.
  #highPassHz: 1

  # Order of the high-pass. Takes a whole number, 1 to 8.
  #highPassOrder: 2

  # Corner of a fourth-order low-pass, if wanted. Takes a number, at least 21 or null.
  #lowPassHz: null

  # Mains frequency to notch, with two harmonics. `auto` notches both until it finds one. Takes one
  # of auto, 50, 60, off.
  #mainsHz: auto
# The reference of the cleaned EEG: `none` (as recorded), `average`, or a list of channels. Takes
# one of none, average or a list of at least 1 items, each text.
#reference: none

ica:
  # What learns the model: refits of a window, ORICA on every block, or both. Takes one of both,
  # refits, orica.
  #mode: both

  # The algorithm of the refits. Takes one of ogextinf, ogextinf-plain, orica, infomax,
  # extended-infomax, fastica, fastica-deflation, picard, picard-o, jade, sobi, com2, icar.
  #algorithm: ogextinf

  # The length to which the refit window grows. Takes a number, 5 to 600.
  #windowSeconds: 60

  # Time between refits; less while the window is young, or after an unknown artifact. Takes a
  # number, 1 to 3600.
  #refitSeconds: 10

  # The most components that are separated. Takes a whole number, 1 to 256.
  #maxComponents: 64

  # Refits drop principal components with less of the variance; 0.01 is the 1 % rule of OgExtInf.
  # Takes a number, 0 to 0.5.
  #minVarianceShare: 0

  # How ORICA's forgetting factor moves on from `memorySeconds` after each refit. Takes one of
  # constant, cooling, adaptive.
  #forgetting: constant

  # The time constant of ORICA's forgetting. Takes a number, 1 to 36000.
  #memorySeconds: 120

  # Notice a cap that slips, and learn the model again.
  #detectShifts: true

  # Where the model is saved, and loaded from at the next start.
  #modelPath:

cleaning:
  # False leaves only the filters.
  #enabled: true

  # The classes of artifact to take out; `other` may be added. Takes a list, each one of blink,
  # eye-movement, muscle, heart, mains, channel-noise, other.
  #remove: [blink, eye-movement, muscle, heart, mains, channel-noise]

  # `wiener` takes out an artifact while it lasts; `zero` takes out its whole component, always.
  # Takes one of wiener, zero.
  #mode: wiener

  # Replace a bad channel by its estimate from the good ones.
  #interpolate: true

  # Repair electrode pops.
  #repairPops: true

features:
  bandPower:
    # Publish `bandpower` messages.
    #enabled: true

    # The length of signal behind each message. Takes a number, 0.25 to 30.
    #windowSeconds: 1

    # Time between messages. Takes a number, 0.03 to 3600.
    #intervalSeconds: 0.25

    # The bands, by name. Setting any replaces all the defaults.
    #bandsHz: {delta: [1, 4], theta: [4, 8], alpha: [8, 13], beta: [13, 30], gamma: [30, 45]}

    # Cleaned channels to measure beside the components. Unless set: none, or all with cleaning off.
    # Takes all or a list of 1 to 256 items, each text of 1 to 256 characters.
    #channels:

    # Adds ERD/ERS against this stretch, counted from the latest of `baselineMarkers` or from the
    # start. Takes a list of 2 items.
    #baselineSeconds:

    # The markers that set a new baseline. Takes a list of 1 to 256 items, each text or a number.
    #baselineMarkers:

    # Components to find and follow, under names of your own.
    #chosen: {}

  ssvep:
    # The flicker frequencies. Any switch `ssvep` messages on. Takes a list of at most 64 items,
    # each a number, 2 to 200.
    #frequenciesHz: []

    # How many harmonics count, the fundamental included. Takes a whole number, 1 to 6.
    #harmonics: 3

    # The length of signal behind each message. Takes a number, 0.5 to 30.
    #windowSeconds: 3

    # Time between messages. Takes a number, 0.03 to 3600.
    #intervalSeconds: 0.25

    # The share of windows of mere noise that may give a decision. It sets the threshold. Takes a
    # number, 1e-12 to 1.
    #falseAlarmRate: 0.01

    # Unless set: all, or of more than 16 the 9 nearest Oz. Takes a list of 1 to 256 items, each
    # text of 1 to 256 characters.
    #channels:

  epochs:
    # Publish an `epoch` for each marker, and the `average` of its class.
    #enabled: false

    # The markers that are stimuli. All unless set. Takes a list of 1 to 256 items, each text or a
    # number.
    #markers:

    # The epoch, from its marker. The mean before the marker is taken off. Takes a list of 2 items.
    #seconds: [-0.1, 0.8]

    # The score is the mean amplitude over this part. Takes a list of 2 items.
    #scoreSeconds: [0.25, 0.5]

    # The channels that are sent and scored. All unless set. Takes a list of 1 to 256 items, each
    # text of 1 to 256 characters.
    #channels:

    # Samples are averaged down to no less than this rate. Takes a number, 1 to 16384.
    #rateHz: 50

    # Past this many epochs, an average forgets. Takes a whole number, 2 to 100000.
    #averagedEpochs: 100

    # Rebuild epochs from the components that respond to the markers.
    #enhance: false

  classifier:
    # A model from `eegate train`. Switches `class` messages on.
    #modelPath:

    # The markers whose trials are classified. All unless set. Takes a list of 1 to 256 items, each
    # text or a number.
    #markers:

    # Time between the sliding windows of a model of band powers; null for trials alone. Takes a
    # number, 0.03 to 3600 or null.
    #intervalSeconds: 0.25

  training:
    # `power` for rhythms, `amplitude` for evoked responses; `auto` takes the latter for markers
    # under 2.5 s apart. Takes one of auto, power, amplitude.
    #measure: auto

    # The trial, from its marker. Unless set: [0.5, 3.5] for `power`, [0, 0.8] for `amplitude`.
    # Takes a list of 2 items.
    #seconds:

    # Each step of the trial is measured by itself. Unless set: the whole for `power`, 0.04 for
    # `amplitude`. Takes a number, 0.004 to 60.
    #stepSeconds:

    # The bands of `power`.
    #bandsHz: {muAndBeta: [8, 30]}

    # The spatial filters: `auto` is CSP for `power` and xDAWN for `amplitude`; or the channels, or
    # an ICA. Takes one of auto, none, ogextinf, ogextinf-plain, orica, infomax, extended-infomax,
    # fastica, fastica-deflation, picard, picard-o, jade, sobi, com2, icar.
    #spatial: auto

    # The most spatial filters that are kept. Takes a whole number, 1 to 64.
    #filters: 6

    # Shrinkage LDA, or a linear SVM. Takes one of lda, svm.
    #classifier: lda

    # Keep only this many measures, by Rejer's genetic algorithm. Takes a whole number, 1 to 32.
    #select:

    # Folds of the cross-validation. Takes a whole number, 2 to 100.
    #folds: 5
