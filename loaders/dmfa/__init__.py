"""DmfA, the quarterly XML in which Belgian employers declare pay: see docs/dmfa.md."""
