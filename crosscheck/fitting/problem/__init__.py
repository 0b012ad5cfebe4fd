"""What a fit is asked: which parameters, which data, and with which errors."""
