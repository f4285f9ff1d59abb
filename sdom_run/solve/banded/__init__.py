"""An interior-point method for LPs whose rows and columns run hour by hour. See docs/method.md."""
