from rest_framework.pagination import PageNumberPagination


class Paging(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    page_size_query_description = "Results a page: 100 unless given, and at most 500."
    max_page_size = 500
