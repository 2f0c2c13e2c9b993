# Your own router
name: custom
target: null # FILE.py:FUNCTION
label: null
