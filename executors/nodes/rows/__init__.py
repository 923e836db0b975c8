"""Operations on lists of records."""
