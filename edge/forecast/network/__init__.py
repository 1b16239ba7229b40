"""The pretrained network. A building's last weeks of heat and the coming weather come in; a forecast goes out.

Its weights were learnt on other buildings, by `trainer pretrain`, and never change. Start reading at `equations.py`.
"""
