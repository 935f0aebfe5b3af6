# Every feature set and every detector on the K-complexes of the DREAMS database.
results: results/dreams-comparison
event: k-complex
dataset: dreams-kcomplex
data: data/dreams-kcomplex # where DatabaseKcomplexes.rar is unpacked
segments:
  backgrounds: [random, matched]
features:
  - descriptor
  - patches
  - raw
  - raw-wide
  - kc-signal
  - kc-power
  - kc-signal+kc-power
  - emd
  - stft
  - correlation
  - emd+stft
  - emd+stft+correlation
classifiers: [rf, logreg, knn, nb, clustering]
detection:
  detectors: [wavesift, rules, clustering]
