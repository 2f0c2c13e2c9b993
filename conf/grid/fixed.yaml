# Wavelengths
name: fixed
