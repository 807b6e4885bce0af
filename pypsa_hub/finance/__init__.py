"""Cash flows, NPV, IRR, levelised costs and owners."""
