"""Many sensors: the fusion map, the KLA rules, identities and feedback."""
