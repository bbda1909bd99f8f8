"""Forecasts of the count in each coming day, week or month, for one place or many.

Arrays go by place and then by period, the oldest first, unless a comment says otherwise. NaN is
unknown. docs/forecasts.md describes the method, and the data that its constants were chosen on.
"""
