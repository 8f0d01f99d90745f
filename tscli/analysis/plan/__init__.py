"""`plan load` and `plan capacity`: how much traffic fits, and what to build."""
