import io

from ssal.market.prices import AmbiguousInputError, load_prices

file = io.StringIO("Date,A\n01/02/2024,10\n01/03/2024,11\n")
try:
    load_prices(file)
except AmbiguousInputError as question:
    print(question.option, question.choices)
print(load_prices(file, date_order="day-first").summary)
