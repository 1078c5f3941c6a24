name: view
