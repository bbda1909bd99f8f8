"""Keeping finished work on disk, so that nothing is lost and nothing is done twice."""
