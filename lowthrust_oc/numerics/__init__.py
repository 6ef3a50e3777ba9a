"""What the stages share: ways to evaluate and fly a model, and to put it in a program."""
