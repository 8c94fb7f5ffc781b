"""The intermediate form of a protocol, from which gates, machine code and SMT formulas are all made."""
