# FIR, then OPT
name: fir_opt
