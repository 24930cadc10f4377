"""Pieces of apparatus that plants are assembled from.

Fluid passes from part to part as a mass flow and an enthalpy. It holds too little heat to matter
anywhere but in the reservoir, so it settles within each step, and the metal carries the transient.
"""
