"""A symbolic bounded model checker for slotted wireless protocols."""
