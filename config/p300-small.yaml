# The speller study in a few minutes, on simulated subjects. The tests run this.
study: p300
results: results/p300-small
shuffled: [lda]
repetitions: [1, 10]
simulation: { gains: [0, 6], calibration_letters: 5, test_letters: 6 }
networks: { validation_draws: 1 }
vgg16: { channels: [Pz], epochs: 2, draws: 5 }
sv16: { channels: [Cz, Pz], epochs: 2, draws: 2 }
msv16: { epochs: 2, draws: 3 }
