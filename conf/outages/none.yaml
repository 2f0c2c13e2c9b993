# Nothing fails during a run
name: none
