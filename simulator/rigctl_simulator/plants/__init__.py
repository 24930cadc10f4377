"""Plant models: the physics behind the instruments."""
