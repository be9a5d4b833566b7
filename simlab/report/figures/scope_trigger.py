"""One part of the whole calibration's plots and tables."""

from simlab.report.figures.scope import figures
