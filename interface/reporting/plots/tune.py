from alces.reporting.plots.compare import drawings as drawings
