topology: [nsfnet, usnet, cost239]
algo: [fir, cafes_opt, balanced]
load: auto
