"""What the trainer tells its user. A run comes in, and one offline HTML page goes out.
`page.py` fills `assets/page.html` from the folders here, and `start_page.py` stands in for it where the history was too
short to fit. `model_card.py` describes a model file in a terminal."""
