"""relang"""
