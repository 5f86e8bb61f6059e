"""Tables as spreadsheets and agencies save them.

``cells`` finds the rows and numbers, and ``dates`` reads one column of times. ``timeline`` decides which columns
give the time, and ``series`` which rows belong together.
"""
