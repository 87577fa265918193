"""What can this network not see? (Koda and Seinfeld; Omatu and Seinfeld)"""
