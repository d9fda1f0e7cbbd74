"""The outside world: LSL, serial boards, the arm and its safety, and their emulators."""
