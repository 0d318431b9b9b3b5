"""Real records chosen or matched to fit a target spectrum, and suites of them for a design."""
