"""One model, evaluated for many values of its params."""
