"""`FIELD_TYPES`, which maps a field's `kind` in a profile, such as "date", to its handler.

To add one, write a subclass of `FieldType` in a module here, and list it below.
"""

from mappings.profile.field_types.base import FieldType, LongTextField
from mappings.profile.field_types.date import DateField
from mappings.profile.field_types.licence import LicenceField
from mappings.profile.field_types.number import IntegerField, NumberField

FIELD_TYPES: dict[str, FieldType] = {
    "text": FieldType(),
    "long": LongTextField(),
    "number": NumberField(),
    "integer": IntegerField(),
    "date": DateField(),
    "licence": LicenceField(),
}
