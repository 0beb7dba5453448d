from tests.support.database import database as database
