usage:
  software-stack-deployment:
    conda: true # declared for every rule but untested; see docs/running.md
    apptainer: false
    apptainer+conda: false
  report: true
