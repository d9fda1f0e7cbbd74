"""The default decoder: R-MDWM fused with the coherence of each light's harmonics.

``whitening`` measures the harmonics against the noise beside them, ``response`` and ``lock``
say what a response should look like, ``evidence`` weighs that against rest and its
``bursts``, and ``rule`` makes confidences and commands of it. ``scorer`` runs them in turn.
``method`` fits a participant, and ``learning`` the weights that everybody shares.
"""
