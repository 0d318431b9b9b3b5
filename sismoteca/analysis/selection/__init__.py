"""Target spectra, and real records chosen or matched to fit them."""
