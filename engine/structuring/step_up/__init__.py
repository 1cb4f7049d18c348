"""Step-up structures (Veremyev, Tsyurmasto and Uryasev, 2012).

A tranche defaults if the pool's loss at the end of any period exceeds its attachment for that
period. Attachments are chosen to keep that unlikely enough, at the least cost in spread payments.
"""
