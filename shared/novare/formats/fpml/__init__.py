"""FpML as it arrives, in any version, view or envelope, and FpML answers."""
