"""Writers of a model whose common causes are not yet expanded."""
