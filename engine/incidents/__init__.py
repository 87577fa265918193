"""What if a source does something unforeseen? (Kitanidis 1987)"""
