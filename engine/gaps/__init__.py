"""What happened in this gap, and is this spike real? (Fang and Amann 1977)"""
