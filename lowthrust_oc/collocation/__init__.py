"""The stages that see every revolution: embedding, collocation and correction."""
