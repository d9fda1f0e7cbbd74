"""The PyQt5 console. It shows state, sends intents and decides nothing."""
