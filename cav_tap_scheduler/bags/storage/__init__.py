"""A bag's storage files, as blocks of undecoded messages.

rosbags' own readers need a file's indexes, its end and its order. Ordinary recordings lack each of
them, so these readers use an index where there is one, and otherwise go through the file.
"""
