# DOLFINx from conda-forge, in place of its wheel. `pip install .` then adds menisca: see docs/install.md.
name: menisca
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - petsc4py
  - slepc4py
  - mpich
  - mpi4py>=4.1
  - c-compiler
  - pip
