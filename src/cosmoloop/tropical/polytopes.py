"""Newton polytopes in exact integer arithmetic, by Normaliz."""

import PyNormaliz

PyNormaliz.NmzSetNumberOfNormalizThreads(1)
