"""What is each pulsar's noise, and does the model describe it?"""
