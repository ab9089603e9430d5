import numpy as np


def cautious(view, rate=0.13):
    return np.where(view.total > 1200, rate, 0.05) * view.total
