sweeps:
  pacemaker:
    {model: frequencies.py, start: frequencies.py, network: small_world, N: 40, degree: 6, rewire: 0.3,
     k: 0.6, detune: [0.02, 0.3], detuned: 1, seeds: 5, t_max: 300}
  bimodal:
    {model: frequencies.py, start: frequencies.py, N: 100, k: [0.3, 0.9], detune: 0.08, detuned: 50,
     seeds: 5, t_max: 300}
  absorbing:
    {model: peskin, network: lattice, N: 1024, leak: 1, drive: 0, scatter: 1.05, k: 1.1,
     normalise: false, delay: 0.1, refractory: 0.25, loss: [0.1, 0.3], seeds: 5, t_max: 30}
  fast_rhythm:
    {model: peskin, N: 100, leak: 1, drive: 1.6, k: -0.8, delay: 0.15, kick_rate: 20, kick: 0.005,
     spread: [0, 0.1, 0.3], seeds: 5, t_max: 200}
  noisy_splay: {model: peskin, N: 10, leak: 0.6, k: -0.5, loss: [0, 0.03, 0.6], seeds: 10, t_max: 600}
