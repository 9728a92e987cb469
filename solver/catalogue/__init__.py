"""The problems that go by a name: the paper's, which are downloaded, and their built-in
stand-ins.
"""
