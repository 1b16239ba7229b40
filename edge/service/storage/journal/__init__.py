"""The one file that every cycle writes. A JSON document and a note come in, and the note and the document's changes
go to the card. The last document and all the notes come out again. It knows nothing of what they mean."""
