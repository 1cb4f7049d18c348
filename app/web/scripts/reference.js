// With no validator named, Swagger UI would send the document's address to its makers' one.
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#reference", deepLinking: true, validatorUrl: null });
