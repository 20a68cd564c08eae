"""BibTeX entries of the works that the likelihoods' data come from."""

CMB_BEST = """\
@article{Sohn:2023fte,
    author = "Sohn, Wuhyun and Fergusson, James R. and Shellard, E. P. S.",
    title = "{High-resolution CMB bispectrum estimator with flexible modal bases}",
    journal = "Phys. Rev. D",
    volume = "108",
    pages = "063504",
    year = "2023",
    archivePrefix = "arXiv",
    eprint = "2305.14646"
}"""

PR4_BINS = """\
@misc{PhilcoxBinnedShape,
    author = "Philcox, O. H. E.",
    title = "{What Shape is the Inflationary Bispectrum?}",
    year = "2026",
    archivePrefix = "arXiv",
    eprint = "2603.17004"
}"""
