"""Opening the pickles of any release, without running code from them."""
